"""Program dumps only, so an audition must use a slot."""

import sys

import toykit

toy = toykit.Toy("Toy No Buffer", 2)
toy.install(sys.modules[__name__], toykit.PROGRAMS)
