"""What a study found, in plain sentences. The report, the workbook, the terminal and the app all use these.

A sentence covers only what was computed: it names the depths that were studied, and claims nothing between them.
Every function takes a case at its printed factors, from `StudyRecord.printed`.
"""
