"""The service's own times, taken over HTTP from a real `stagewise serve` with 100,000 jobs stored."""
