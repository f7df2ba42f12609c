import { Button } from '@mantine/core';
import { useEffect, useRef } from 'react';
import { useSearchParams } from 'wouter';
import { BASE_PATH } from '../api/client.js';
import { useMe } from '../api/hooks.js';
import { HomePage, JobPage, RunPage } from './pages.js';

function CurrentPage({ query }: { query: URLSearchParams }) {
  const [run, job] = [query.get('run'), query.get('job')];
  if (run) return <RunPage id={run} />;
  return job ? <JobPage name={job} /> : <HomePage />;
}

export function Frame() {
  const [query] = useSearchParams();
  const view = String(query);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(view);
  // The button that led here is gone, and the keyboard's place with it.
  useEffect(() => {
    if (view !== shown.current) {
      main.current?.focus();
      scrollTo(0, 0);
    }
    shown.current = view;
  }, [view]);

  return (
    <div className="own-jobs">
      <nav aria-label="Account">
        <span>{useMe().data?.username}</span>
        <form method="post" action={`${BASE_PATH}/auth/logout`}>
          <Button type="submit" variant="default" size="sm">
            Sign out
          </Button>
        </form>
      </nav>
      <main ref={main} tabIndex={-1}>
        <CurrentPage key={view} query={query} />
      </main>
    </div>
  );
}
