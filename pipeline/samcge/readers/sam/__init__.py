"""Any publisher's SAM or input-output table, square or long."""
