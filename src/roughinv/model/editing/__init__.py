"""Cases from mappings, changed by dotted key, and varied by a study."""
