"""The synthetic sample: an invented economy, written in the publishers' layouts."""
