"""What several methods use: settings, results, rules for M, and linear algebra."""
