/* Live rewraps and formatting as splices that leave the words alone. */
#ifndef DETECT_LIVE_REFLOW_H
#define DETECT_LIVE_REFLOW_H

#include "detect/diff/diff.h"

/* Makes the edit, if it moves line breaks or only formats, and says so in `*done`. `before` holds
 * the lines that it replaces. Without `spacing`, the document's own site writes all of it. */
covim_status reflow_try(covim_doc *doc, covim_lines before, const covim_edit *edit,
                        covim_spacing *spacing, bool *done);
/* Makes just those parts of a command, and says in `*done` whether there were any. The range then
 * has `*count` lines. */
covim_status reflow_parts(covim_doc *doc, covim_lines before, const covim_edit *edit,
                          covim_spacing *spacing, size_t *count, bool *done);

#endif
