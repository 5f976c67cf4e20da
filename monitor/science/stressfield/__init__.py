"""Focal mechanisms, and the stress field behind them."""
