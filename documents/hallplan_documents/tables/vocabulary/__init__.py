"""What headers, titles and cells can mean. The words themselves are in `languages`, one file for each."""
