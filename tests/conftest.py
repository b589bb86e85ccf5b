import os

# No test may reach the caller's model, or run with the caller's settings.
for _name in [name for name in os.environ if name.startswith(("QUARRY_", "OPENAI_"))]:
    del os.environ[_name]
