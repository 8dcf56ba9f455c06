name: One run
description: Evaluates the plant once and writes no files
general:
  folder_output: .
  create_om_reports: false
