"""Time series: reading files, the clock, forecasts and scenarios."""
