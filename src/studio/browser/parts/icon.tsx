const paths = {
  table: 'M2.5 3h11v10h-11zM2.5 6.5h11M6.5 6.5V13',
  view: 'M1.5 8S4 3.5 8 3.5 14.5 8 14.5 8 12 12.5 8 12.5 1.5 8 1.5 8zM9.7 8a1.7 1.7 0 1 1-3.4 0 1.7 1.7 0 0 1 3.4 0z',
  column: 'M5.5 2.5h5v11h-5zM5.5 6h5',
  diagram: 'M1.5 6h4v4h-4zM10.5 2h4v4h-4zM10.5 10h4v4h-4zM5.5 8H8M10.5 4H8v8h2.5',
  report: 'M3.5 1.5h6l3 3v10h-9zM6 11.5v-2M8 11.5v-4M10 11.5v-3',
  history: 'M2.3 8a5.7 5.7 0 1 0 1.7-4L2.3 5.7M2.3 2.7v3h3M8 5v3.2l2 1.3',
  runs: 'M1.5 8h3l2-5 3 10 2-5h3',
  search: 'M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0zM10.3 10.3l3.2 3.2',
  download: 'M8 2.5v8M4.8 7.5 8 10.7l3.2-3.2M3 13.5h10',
  filter: 'M2.5 4h11M4.5 8h7M6.5 12h3',
  refresh: 'M13.5 8a5.5 5.5 0 1 1-1.6-3.9l1.6 1.6M13.5 2.7v3h-3',
  theme: 'M13.5 9.5A5.8 5.8 0 0 1 6.5 2.5a5.8 5.8 0 1 0 7 7z',
  alert: 'M8 2.2 14.3 13.3H1.7zM8 6.5v3M8 11.4v.1',
  database:
    'M13 4c0 1.1-2.2 2-5 2s-5-.9-5-2 2.2-2 5-2 5 .9 5 2v8c0 1.1-2.2 2-5 2s-5-.9-5-2V4M13 8c0 1.1-2.2 2-5 2s-5-.9-5-2',
  key: 'M7.5 10.5a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0zM6.8 8.7 13 2.5M11 4.5l2 2',
  close: 'M4.5 4.5l7 7M11.5 4.5l-7 7',
  left: 'M10 3.5 5.5 8l4.5 4.5',
  right: 'M6 3.5 10.5 8 6 12.5',
  up: 'M8 13V3M4.5 6.5 8 3l3.5 3.5',
  down: 'M8 3v10M4.5 9.5 8 13l3.5-3.5',
  copy: 'M5.5 5.5h8v8h-8zM10.5 5.5v-3h-8v8h3',
  check: 'M3 8.5l3.3 3.3L13 4.5',
  clock: 'M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0zM8 4.8v3.4l2 1.3',
};

export type IconName = keyof typeof paths;

export const Icon = ({ name }: { name: IconName }) => (
  <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
    <path d={paths[name]} />
  </svg>
);
