// The build gives the toolbar and the editor their stylesheets as text.
declare module "*.css" {
  const text: string;
  export default text;
}
