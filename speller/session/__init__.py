"""The live loop, and the replay of a recording through it."""
