"""The figures of a result, as plain dictionaries that plotly.js draws and plotly.py accepts."""
