"""Event files and the command line. No science lives here."""
