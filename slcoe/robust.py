"""What the robust analysis offers beside `slcoe.robust_plan`."""

from slcoe.analyses.robust.paths import extreme_path

__all__ = ["extreme_path"]
