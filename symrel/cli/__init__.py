"""Arguments in, text or JSON out; no mathematics."""
