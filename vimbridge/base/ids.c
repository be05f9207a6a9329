#include "vimbridge/base/ids.h"

#include <sodium.h>

covim_site site_new(void)
{
	covim_site site = 0;
	while (site <= GENESIS_SITE)
		randombytes_buf(&site, sizeof site);
	return site;
}
