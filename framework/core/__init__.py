"""What every other layer uses: errors, checked fields, notes, formulas, files and limits."""
