"""Claims, the checker and its reports."""

import symrel.precise  # noqa: F401  (it evaluates the quantities that have no closed form)
