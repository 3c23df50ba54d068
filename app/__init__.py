"""Neyman: option pricing by Monte Carlo with adaptive stratified sampling."""
