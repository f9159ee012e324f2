"""How a simulated series becomes one number, or a row of residuals."""
