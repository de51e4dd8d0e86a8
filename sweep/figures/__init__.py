"""From numbers to pictures, without pyplot: the caller's backend and figures are left alone."""
