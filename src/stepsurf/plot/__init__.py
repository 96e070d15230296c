"""Pictures. They need the extra stepsurf[plot], except for TikZ."""

from .figures import draw, save

__all__ = ["draw", "save"]
