/* What splice.c and keys.c share. */
#ifndef CRDT_EDIT_SPLICE_H
#define CRDT_EDIT_SPLICE_H

#include "crdt/crdt.h"

/* covim_doc_splice_chars, for any edit. It leaves `cursor` where a next key may go on. */
covim_status splice_chars(covim_doc *doc, size_t at, size_t removed, covim_str text);

#endif
