/* Going live with many files, as a task.
 *
 * Their documents may not fit in the cache together, so they go in groups. Each group is published,
 * merged with what waits, sent, written and counted while it is loaded. */
#ifndef VIMBRIDGE_AGENT_PUBLISHING_H
#define VIMBRIDGE_AGENT_PUBLISHING_H

/* As doc_cache_publish_all, if that is due. The context is the workspace. */
void publishing_run(void *context);

#endif
