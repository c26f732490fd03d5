"""Results as strict JSON can hold them."""

import math
from typing import Any


def strict(value: Any) -> Any:
    """Plain lists and numbers, in which what is infinite or unknown is None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: strict(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [strict(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
