"""Outliers, shifts and changes of variance among innovations."""
