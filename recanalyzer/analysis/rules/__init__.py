"""The diagnoses. A rule is one function from the measurements to a finding, or to none."""
