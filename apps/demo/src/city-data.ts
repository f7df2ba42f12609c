import { setTimeout as sleep } from 'node:timers/promises';
import { listenOnLoopback } from './loopback.js';

const DISTRICTS = [
  'Harbour',
  'Old Town',
  'University',
  'Riverside',
  'Hillcrest',
  'Foundry',
  'Meadows',
  'Northgate',
  'Lakeside',
  'Orchard',
];
const PLACES = [
  'Square',
  'Library',
  'Market',
  'Park',
  'School',
  'Bridge',
  'Baths',
  'Theatre',
  'Clinic',
  'Café Corner',
  'Terminus',
  'Museum',
];

const STATIONS = PLACES.flatMap((place) =>
  DISTRICTS.map((district) => ({ name: `${district} ${place}`, district })),
).map((station, at) => ({ id: at + 1, ...station, docks: 12 + ((at + 1) % 17) }));

/** Slow enough for a progress bar to be seen. */
const PAGE_DELAY_MS = 200;

/** Stands in for a city's open-data service, and gives its address. */
export async function startCityData(): Promise<string> {
  const { app, url } = await listenOnLoopback();

  app.get('/stations', async ({ query }, response) => {
    const [page, size] = [Number(query.page ?? 1), Number(query.size ?? 25)];
    if (![page, size].every((value) => Number.isInteger(value) && value > 0)) {
      response.status(400).json({ error: 'page and size must be 1 or more' });
      return;
    }
    await sleep(PAGE_DELAY_MS);
    response.json({
      page,
      pages: Math.ceil(STATIONS.length / size),
      items: STATIONS.slice((page - 1) * size, page * size),
    });
  });

  app.get('/stations/:id/availability', ({ params }, response) => {
    const station = STATIONS.find(({ id }) => String(id) === params.id);
    if (station)
      response.json({
        name: station.name,
        bikes: (station.id * 7 + new Date().getMinutes()) % station.docks,
      });
    else response.status(404).json({ error: 'no such station' });
  });

  return url;
}
