"""Studies and figures of the backtest of the static overlay."""
