"""The wording and tables of a report, from the findings alone.

The HTML, the PDF, the terminal, a notebook and a ticket's comment all take their words from here.
Nothing here computes a finding or imports a heavy library.
"""
