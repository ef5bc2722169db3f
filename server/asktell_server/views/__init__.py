"""What people are shown of a study, as plain data: for the dashboard, the report and the plots."""
