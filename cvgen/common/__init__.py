"""What every layer needs: checked arguments, plain text and safe outputs."""
