"""What knows nothing of language: errors, parallel work, kernel support and storage."""
