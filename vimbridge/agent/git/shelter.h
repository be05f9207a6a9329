/* Keeps `git clean` away from the state folder.
 *
 * With -x no ignore rule helps, but git spares a folder that is a repository. So .covim/.git is a
 * link to the repository around the workspace. git 2.37 and later see that it is their own, and
 * go on reading .covim/.gitignore. A line in info/exclude hides the folder from older ones, and
 * stops `git clean -X` from going into it. */
#ifndef VIMBRIDGE_AGENT_GIT_SHELTER_H
#define VIMBRIDGE_AGENT_GIT_SHELTER_H

/* Makes the link and the line where they are missing; without a repository, removes the link. */
void shelter_state(void);

#endif
