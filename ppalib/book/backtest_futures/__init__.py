"""Studies and figures of the backtest of futures."""
