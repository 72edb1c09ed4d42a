"""Figures. Only this package imports Matplotlib, and it leaves pyplot and rcParams alone."""
