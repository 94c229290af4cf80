from hypothesis import settings

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile("cdslib", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("cdslib")
