"""One design through its years: `simulate` and its Result, the Stepper, and transients."""
