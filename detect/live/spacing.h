/* Splices of text that a program chose, such as the line breaks of `gq`. */
#ifndef DETECT_LIVE_SPACING_H
#define DETECT_LIVE_SPACING_H

#include "detect/rewrap/words.h"

/* Whether a spacing site wrote some byte of `text`, which the document has at `from`. */
covim_status spacing_is_in(covim_doc *doc, covim_pos from, covim_str text, bool *found);
/* Whether `text` has a space that is the last thing that somebody else typed. */
covim_status spacing_awaits_word(covim_doc *doc, covim_pos from, covim_str text, bool *found);
/* As covim_doc_splice, by the spacing site. */
covim_status spacing_splice(covim_spacing *spacing, covim_doc *doc, covim_pos from, covim_pos to,
                            covim_str text);

#endif
