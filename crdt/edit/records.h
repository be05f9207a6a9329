/* Writing records of findings, and resolving them. */
#ifndef CRDT_EDIT_RECORDS_H
#define CRDT_EDIT_RECORDS_H

#include "crdt/edit/emit.h"
#include "crdt/report/findings.h"

/* A record is begun, gets its parts, and is emitted. In between, it holds `draft` and `staged`.
 * `head` gives the id, the kind and the lines. Texts are lines, each followed by LF. */
void record_begin(covim_doc *doc, const struct finding *head, uint32_t shown, covim_str cause,
                  covim_str base);
void record_add_part(covim_doc *doc, covim_action action, struct ref edit, covim_str text);
void record_emit(covim_doc *doc, const struct finding *head);

/* The choice fits the finding. */
void record_resolve(covim_doc *doc, const struct finding *finding, covim_choice choice,
                    uint32_t part);

#endif
