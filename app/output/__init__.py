"""Tables, cut sheets, workbooks and the report. Each is drawn from the one description in `cut_sheet`."""
