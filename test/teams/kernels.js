import { codelet } from 'starpu-ts';

export const onBoth = (name, modes, kernel, more) =>
  codelet({ name, modes, cpu: kernel, spe: kernel, ...more });

/** Says how large its team is. */
export const census = onBoth('census', [], (_, __, { team }) => {
  team.barrier();
  return team.size;
});
