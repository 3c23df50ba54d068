"""The mathematics of the control variate for a sum of lognormals."""
