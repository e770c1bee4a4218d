"""The likelihood's surface: its peaks, profiles and curvature."""
