"""What every reader shares: bytes, encodings, tables, numbers, and safe JSON, XML, YAML and zip."""
