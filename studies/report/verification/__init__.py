"""The text and the figures of `shearcal verify`."""
