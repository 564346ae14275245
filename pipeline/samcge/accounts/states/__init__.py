"""From WiNDC's accounts of the US states to SAMs like the provinces'."""
