"""The screens. Each draws a part of the workspace as HTML, and says what its controls do."""
