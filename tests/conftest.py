from hypothesis import HealthCheck, settings

import sage_reductions  # noqa: F401  (imports sage.all before any other Sage module)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=20, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
