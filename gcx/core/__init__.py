"""Errors, schemas, tables and storage: what every other package stands on."""
