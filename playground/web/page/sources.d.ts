// The bundler turns an imported Ori file into its text.
declare module "*.ori" {
  const text: string;
  export default text;
}
