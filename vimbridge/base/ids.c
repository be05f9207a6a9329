#include "vimbridge/base/ids.h"

#include <sodium.h>

covim_site site_new(void)
{
	covim_site site = 0;
	while (site <= GENESIS_SITE)
		randombytes_buf(&site, sizeof site);
	return site;
}

doc_name doc_name_of(const doc_id *id)
{
	doc_name name;
	sodium_bin2hex(name.hex, sizeof name.hex, id->bytes, sizeof *id);
	return name;
}
