"""What a crew takes along: a PDF to print, a page for a phone, and a GPX file."""
