/* Changes of text, between the protocol's deltas and the agent's edits and patches. The splices
 * of one change are in order, never overlap, and all refer to the text before it. */
#ifndef VIMBRIDGE_EDITOR_TEAMTYPE_DELTA_H
#define VIMBRIDGE_EDITOR_TEAMTYPE_DELTA_H

#include "vimbridge/editor/teamtype/rpc.h"
#include "vimbridge/editor/teamtype/sheet.h"

/* How an editor spells a file. Some hide the CR of a CRLF file, and some do not. */
typedef struct {
	bool crlf;     /* its line ends are CR LF */
	bool holds_cr; /* it keeps a CR within a line, and does not take it for a line end */
} spelling;

/* Fills an empty sheet with what an editor opened. */
spelling delta_load(sheet *text, covim_str content);

/* ---- From the editor ---- */

/* Release `out` whatever it returns. */
bool delta_read(const sheet *text, spelling how, const json_t *delta, splice_list *out,
                rpc_error *error);
/* Applies the splices, and gives the same change as the `edits` of a request. */
NEVER_NULL json_t *delta_to_edits(sheet *text, splice_list *splices);

/* ---- From the agent ---- */

/* The narrowest splices that do what the patch does. Gives the lines that the text then has. */
size_t delta_from_patch(const sheet *text, const json_t *patch, splice_list *out);
/* Whether the editor can hold all that they insert. If not, it gets one stand-in for each CR, and
 * for each byte that is not UTF-8. */
bool delta_is_spellable(spelling how, const splice_list *splices);
NEVER_NULL json_t *delta_to_json(const sheet *text, spelling how, const splice_list *splices);

#endif
