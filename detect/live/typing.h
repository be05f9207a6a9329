/* Live typing as splices. */
#ifndef DETECT_LIVE_TYPING_H
#define DETECT_LIVE_TYPING_H

#include "detect/diff/diff.h"

/* Makes an edit by splices alone. `before` holds the lines that it replaces. */
covim_status detect_splice_lines(covim_doc *doc, covim_lines before, const covim_edit *edit);

#endif
