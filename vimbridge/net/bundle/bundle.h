/* Bundles: changes in an encrypted file. */
#ifndef VIMBRIDGE_NET_BUNDLE_BUNDLE_H
#define VIMBRIDGE_NET_BUNDLE_BUNDLE_H

#include "vimbridge/net/sync/transport.h"

/* As net_bundle_write and net_bundle_read. */
bool bundle_write(const transport_context *context, const covim_str *theirs, net_bundle_sink *sink,
                  void *sink_context, size_t *documents, net_error *error);
bool bundle_read(const transport_context *context, covim_str bundle, size_t *documents,
                 net_error *error);

#endif
