service: hello
method: Get Greeting
request:
  verb: GET
  url: "{{baseUrl}}/greeting?name=world"
reply:
  status: 200
  headers:
    content-type: application/json; charset=utf-8
  body: '{"greeting":"Hello, world!"}'
