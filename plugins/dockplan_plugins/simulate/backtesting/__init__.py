"""The tool simulate.backtest."""
