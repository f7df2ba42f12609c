import { route } from '../api/client.js';
import type { Viewer } from '../jobs/types.js';

// Every view is at /jobs itself, so that the page takes no other path from the site that it is part of.
export const HOME = { label: 'All jobs', href: '/jobs' };
export const jobHref = (name: string) => route`/jobs?job=${name}`;

export const STARTER: Viewer = { isOwnOnly: true, runHref: (id) => route`/jobs?run=${id}` };
