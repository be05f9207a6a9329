/* The handlers that the table in serve.c names, by the file that has them. */
#ifndef VIMBRIDGE_AGENT_REQUESTS_HANDLERS_H
#define VIMBRIDGE_AGENT_REQUESTS_HANDLERS_H

#include "vimbridge/agent/requests/request.h"

typedef void request_handler(request *asked);

/* share.c */
request_handler handle_share;
/* leave.c */
request_handler handle_leave;
/* routes.c */
request_handler handle_forget;
/* invites.c */
request_handler handle_invite, handle_pipe, handle_join;
/* files.c */
request_handler handle_files;
/* sync.c */
request_handler handle_sync, handle_online, handle_offline;
/* whereabouts.c */
request_handler handle_whereabouts;
/* pull.c */
request_handler handle_pull;
/* bundles.c */
request_handler handle_bundle, handle_unbundle;
/* report.c */
request_handler handle_conflicts;
/* resolve.c */
request_handler handle_resolve;
/* history/ */
request_handler handle_log, handle_blame, handle_undo, handle_show, handle_restore, handle_unshare;
/* review/ */
request_handler handle_review, handle_dismiss, handle_marks, handle_before;
/* preview.c */
request_handler handle_preview;

/* Writes the files, then answers with the state and with what was merged meanwhile. */
void answer_when_written(request *asked, bool open_too, const char *state);
/* Whether it would make a change that a guest could never pass on. */
bool is_closed_to_guests(const request *asked);
/* The rest of a `join`, once it has the invite. */
void join_by_invite(request *asked, const net_invite *invite);
/* Takes in the bundle at the path that `name` gives. */
bool bundle_take(workspace *self, const json_t *name, size_t *documents, net_error *error);

#endif
