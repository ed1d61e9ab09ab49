"""The gate guards every route here by its namespace."""

from django.urls import path

from tollbook.portal.views import bills, sending, signing_in

app_name = "portal"
urlpatterns = [
    path("sign-in/", signing_in.SignIn.as_view(), name="sign_in"),
    path("sign-out/", signing_in.SignOut.as_view(), name="sign_out"),
    path("forgot/", signing_in.forgot, name="forgot"),
    path("link/<slug:secret>/", signing_in.set_password, name="set_password"),
    path("password/", signing_in.change_password, name="change_password"),
    path("authenticator/", signing_in.authenticator, name="authenticator"),
    path("", bills.home, name="home"),
    path("statement/", bills.statement, name="statement"),
    path("accounts/<int:pk>/statement/", bills.account_statement, name="account_statement"),
    path("accounts/<int:pk>/factor/", sending.report_factor, name="report_factor"),
    path("accounts/<int:pk>/order/", sending.place_order, name="place_order"),
    path("bills/", bills.bills, name="bills"),
    path("bills/<slug:number>/", bills.bill, name="bill"),
    path("bills/<slug:number>/lines/<int:position>/", bills.line, name="line"),
    path("bills/<slug:number>/pdf/", bills.pdf, name="pdf"),
    path("bills/<slug:number>/csv/", bills.csv, name="csv"),
    path("bills/<slug:number>/package/", bills.package, name="package"),
    path("bills/<slug:number>/compare/", sending.compare, name="compare"),
    path("bills/<slug:number>/dispute/", sending.dispute_bill, name="dispute_bill"),
    path("payments/", bills.payments, name="payments"),
    path("comparisons/<int:pk>/", sending.comparison, name="comparison"),
    path("comparisons/<int:pk>/calls/", sending.comparison_calls, name="comparison_calls"),
    path("disputes/", sending.disputes, name="disputes"),
    path("disputes/<int:pk>/", sending.dispute, name="dispute"),
    path("disputes/<int:pk>/letter/", sending.dispute_letter, name="dispute_letter"),
    path("factors/", sending.factors, name="factors"),
    path("orders/", sending.orders, name="orders"),
    path("orders/<int:pk>/", sending.order, name="order"),
    path("sent/<int:pk>/", sending.submission, name="submission"),
    path("files/<int:pk>/", sending.attachment, name="attachment"),
]
