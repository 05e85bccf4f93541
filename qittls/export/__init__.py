"""Results out: tables, arrays, reports and scripts."""
