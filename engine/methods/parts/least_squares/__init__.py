"""Steps that rest on a linear model of the residuals."""
