"""Exact real numbers."""

from .cancellation import cancelled
from .functions import power
from .terms import Sum

Sum._power, Sum._cancelled = power, cancelled
