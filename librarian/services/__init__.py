"""What a user does: import, export, arrange, transfer, find."""
