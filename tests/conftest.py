import os

from hypothesis import settings

from tests.support.system import jack_env, studio_env, xvfb_env  # noqa: F401

os.environ["QT_QPA_PLATFORM"] = "offscreen"

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")
