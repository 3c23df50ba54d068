"""Random valid requests over every model, product and field, and checks that need no oracle."""
